# A small 1-D residual network for features=waveform, which also uses any other features.
_target_: ecgpipe.stages.classifier.resnet.classifier.RecordResNet
widths: [8, 16, 24, 32, 48, 48]
kernel: 5
epochs: 12
patience: 5
validation: 0.15 # the share of training patients held out for early stopping; 0 runs all epochs
batch_size: 64
learning_rate: 0.003
class_weight: root # or null, balanced, root_by_patient, or weights such as {af: 3}
augment: true
device: auto # auto uses a GPU if there is one; or cpu or cuda
