"""The DAW plugin's Python half. Not a public interface.

The shell is the native plugin, in plugin/daw. `building` compiles it, and `installing` puts it
where hosts look. Each instance of it starts one `worker`, which runs `engine` and `capture`.
"""
