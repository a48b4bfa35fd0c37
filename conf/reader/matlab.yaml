# MATLAB files (.mat), including structs and the exports of LabChart and AcqKnowledge.
_target_: ecgpipe.io.formats.mat.MatlabReader
