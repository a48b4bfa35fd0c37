# AliveCor Kardia recordings (.atc).
_target_: ecgpipe.io.formats.atc.KardiaReader
