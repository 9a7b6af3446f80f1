"""The native gateway's hot path, which mypyc compiles."""
