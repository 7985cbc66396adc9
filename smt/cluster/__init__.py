"""Running jobs on Dask."""
