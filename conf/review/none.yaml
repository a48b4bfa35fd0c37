# No review method. Only task=findings uses this group.
{}
