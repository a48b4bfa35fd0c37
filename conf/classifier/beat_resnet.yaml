# A small 1-D residual network for features=beat_waveform, and any other features beside it.
_target_: ecgpipe.stages.classifier.resnet.classifier.BeatResNet
widths: [12, 24, 32]
kernel: 5
epochs: 12
patience: 5
validation: 0.15 # the share of training patients that decides when to stop; 0 trains to the end
batch_size: 64
learning_rate: 0.003
class_weight: root # null, balanced or root_by_patient
augment: true
device: auto # a GPU if there is one; or cpu, cuda
