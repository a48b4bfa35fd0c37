# NumPy arrays (.npy).
_target_: ecgpipe.io.formats.npy.NumpyReader
