"""HDEA as Ning Guiying and Cao Dunqian published it. docs/paper.md lists our own choices."""
