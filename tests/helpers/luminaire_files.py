"""Writes IES and EULUMDAT files."""

import numpy as np

GAMMA = np.arange(0, 181, 15)


def table_for(planes, gamma=GAMMA):
    table = np.random.default_rng(1).integers(10, 1000, (len(planes), len(gamma)))
    table[-1] = table[0] if planes[-1] == 360 else table[-1]
    return table


def ies(planes, gamma, table, *, version="IESNA:LM-63-2002", tilt="NONE", lamps="1 -1 1", kind=1, ballast="1 1"):
    rows = [gamma, planes, *table]
    return (
        f"{version}\n[TEST] 1\n[LUMINAIRE] Café\nTILT={tilt}\n{lamps} {len(gamma)} {len(planes)} {kind} 2 0.2 0.6 0.1\n"
        f"{ballast} 40\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)
    )


def ldt(symmetry, table, planes=range(0, 360, 30), sets=((2, "T5", 2000, "4000", "80", 40),), factor=1):
    head = ["Maker", 1, symmetry, len(planes), 30, len(GAMMA), 15, "report", "Café", "1", "a.ldt", "", 700, 300, 100]
    area = [600, 200, 0, 0, 0, 0, 50, 80, factor, 0, len(sets)]
    fields = [*head, *area, *(field for one in sets for field in one), *[0] * 10, *planes, *GAMMA, *np.ravel(table)]
    return "".join(f"{field}\n" for field in fields)


def lopsided(uplight=0.2, size="0 0 0"):
    """The text of a smooth luminaire with no symmetry. It throws its light toward C = 60."""
    planes, gamma = np.arange(0, 361, 15), np.arange(0, 181, 5)
    c, down = np.radians(planes)[:, None], np.radians(gamma)
    below = np.cos(down).clip(0) * (1 + 0.7 * np.sin(down) * np.cos(c - np.radians(60)))
    table = (1000 * (below + uplight * (-np.cos(down)).clip(0))).round(1)
    return ies(planes, gamma, table).replace("0.2 0.6 0.1", size)
