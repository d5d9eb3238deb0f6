"""Read and write plant files, as TOML and as workbooks."""
