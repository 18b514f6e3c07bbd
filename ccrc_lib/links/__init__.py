"""Links described in TOML: the deployed systems, and a user's own link files.

Read `description` for what the keys mean, `deployed` for a link with its notes, and `link_file` for
the reading and writing of files. `shared_block` is the one frame that a plain `Link` cannot hold.
"""
