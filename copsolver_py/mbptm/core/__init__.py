"""The batch time problem (MBPTM). No files and no terminal."""
