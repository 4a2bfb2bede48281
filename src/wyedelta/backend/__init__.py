"""The NetworkX backend: NetworkX's signatures, meanings and exceptions, on our structures.

NetworkX loads `info` as it is imported, and `interface` at the first call that might come here.
Neither loads NumPy or the native module. A function raises `NotImplementedError` to decline a
graph, and does so before it draws a random number.
"""
