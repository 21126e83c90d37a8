"""From the blocks of a spec file to the options of a spec."""
