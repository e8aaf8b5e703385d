"""Each reader of input gives a result, or a refusal that says why and changes nothing.

    .venv/bin/pytest tests/fuzz                 # most of it is in the default suite
    PLCR_FUZZ=20 .venv/bin/pytest tests/fuzz    # twenty times as many inputs

Hypothesis is seeded. It gives each reader random input, and valid input with parts changed or cut
off. Files also get the wrong shape inside sound JSON, TOML, zip or gzip. Bundles are then signed
again and backups get new checksums, so that the fault reaches the code behind those checks. A
bundle or backup that is accepted must verify.

A whole restore runs only with the slow tests, on two spoiled backups, and on SQLite. Spoiled
drills are read, but not run.
"""
