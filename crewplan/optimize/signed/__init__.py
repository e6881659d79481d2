"""A restricted master whose entries may have either sign."""
