"""The built-in readers, one for each file format. `conf/reader/` registers them.

Every reader is imported to recognise a file, so each imports its library only when it reads.
"""
