"""The order of the steps that take a tile's paths through their bounces. Python and a kernel both follow it.

Steps are numbered: one for each batch of first paths, and then two for each depth from 1 on, for its sharp and its
scattered paths.
"""

import numpy as np

from ..compute.instructions import NONE, USED

SHARP, SCATTERED, SPECTRA, TABLES_PER_DEPTH = range(4)


def next_step(step: int, started: np.ndarray, batches: int, headers: np.ndarray, full_batch: int) -> int:
    """The step after this one, or NONE.

    `started` holds one number, the count of batches so far. `headers` has those of the tables of each depth from 1 on.
    """
    if step < batches:
        started[0] = step + 1
    else:
        level, queue = (step - batches) // 2, (step - batches) % 2
        # The two queues share their spectra, so they are emptied together.
        if queue == SHARP and headers[level, SCATTERED, USED]:
            return step + 1
        for table in range(TABLES_PER_DEPTH):
            headers[level, table, USED] = 0
    fewest = full_batch if started[0] < batches else 1
    for level in range(len(headers)):
        sharp = headers[level, SHARP, USED]
        if sharp + headers[level, SCATTERED, USED] >= fewest:
            return batches + 2 * level + (SHARP if sharp else SCATTERED)
    return started[0] if started[0] < batches else NONE
