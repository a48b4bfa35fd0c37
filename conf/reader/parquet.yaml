# Parquet tables.
_target_: ecgpipe.io.formats.parquet.ParquetReader
