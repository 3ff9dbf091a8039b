"""All code that imports Numba. Reach it through `compute.compiled`, so that Tristim loads without Numba."""
