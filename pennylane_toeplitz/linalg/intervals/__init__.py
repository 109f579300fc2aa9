"""Calling a NumPy formula on intervals, to find the features that lie between its samples."""
