# Three groups of whole records, with the classes spread greedily (Luz and Mora Colque).
_target_: ecgpipe.stages.split.luz.RecordPartition
order: [f, R, F, A, N, V]
groups: 3
group: null # test only this one, counted from 1
