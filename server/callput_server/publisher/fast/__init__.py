"""The native feed's hot path, which mypyc compiles."""
