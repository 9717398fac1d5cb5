"""What gives run format 1 its meaning. It is frozen: a test pins every byte of this folder."""
