# Workbooks of Excel and LibreOffice (.xlsx, .xls, .ods), whose sheets are read as tables.
_target_: ecgpipe.io.formats.excel.ExcelReader
