"""Plant files, as TOML and as workbooks."""
