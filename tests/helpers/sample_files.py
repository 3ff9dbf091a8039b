"""A small spectrum to write in many formats, and seeded damage to files."""

import random
import warnings

import numpy as np
from tristim.errors import TristimError

NM, VALUES = [400, 450, 500, 550, 600], [0.048, 0.125, 0.5, 0.75, 0.25]
_PIECES = [
    *(b"", b"1e999", b"1e308", b"-1", b"99999999", b"NaN", b"nm", b"\xff", b"null", b"[]", "٣".encode(), "²".encode()),
    *(bytes([character]) for character in b'\n\t\0 ,;:=."#%-<([{059Ss'),
]


def lines(pattern, reverse=False):
    """`pattern` for each sample, with {nm}, {um}, {v}, {percent} and the row's number {i}."""
    samples = list(zip(NM, VALUES, strict=True))[:: -1 if reverse else 1]
    return "".join(
        pattern.format(nm=nm, um=nm / 1000, v=v, percent=f"{100 * v:g}", i=i) for i, (nm, v) in enumerate(samples)
    )


def damaged(generator, content):
    """With a few bytes changed, or a line lost, repeated or moved, or cut short."""
    content = content.encode() if isinstance(content, str) else content
    for _ in range(generator.randint(1, 3)):
        at, rows = generator.randrange(len(content) + 1), content.split(b"\n")
        match generator.randrange(8):
            case 0:
                content = content[:at]
            case 1:
                rows[generator.randrange(len(rows))] = generator.choice([b"", *rows])
                content = b"\n".join(rows)
            case _:
                content = content[:at] + generator.choice(_PIECES) + content[at + generator.choice([0, 1, 1, 3, 30]) :]
    return content


def survivors(read, contents, count, damage=damaged):
    """What `read` makes of damaged files. It may refuse them, but raise nothing else, not even numpy's warnings."""
    generator, contents, results = random.Random(0), list(contents), []
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for _ in range(count):
            try:
                results.append(read(damage(generator, generator.choice(contents))))
            except TristimError as error:
                assert str(error).endswith(".") and len(str(error)) < 600
    assert 0 < len(results) < count
    return results


def assert_survives_damage(read, contents, count, damage=damaged):
    for spectra in survivors(lambda content: read(content, warn=lambda _: None), contents, count, damage):
        assert spectra
        for one in spectra:
            assert np.isfinite(one.values).all() and one.values.min() >= 0 and np.diff(one.wavelengths).min() > 0
