import torch

import ecgpipe


@ecgpipe.register("classifier", "stored_net")
class StoredNet(torch.nn.Module):
    def __init__(self, length: int, n_classes: int):
        super().__init__()
        self.layer = torch.nn.Linear(length, n_classes)

    def forward(self, x):
        return self.layer(x[:, 0])
