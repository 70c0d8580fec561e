"""The site file: a whole site as TOML. docs/site-file.md describes it."""
