"""Audio files, for whatever reads them: `render`, `learn` and `listen --file`."""
