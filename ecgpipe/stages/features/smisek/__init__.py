"""The local and global features of Smisek et al. 2017. docs/features.md defines each column."""
