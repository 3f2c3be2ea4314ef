"""Tables that a program saved in a format of its own: MATLAB, numpy, Excel, JSON and Parquet."""
