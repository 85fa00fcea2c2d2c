"""GEMPACK's command files and solution files."""
