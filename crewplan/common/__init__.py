"""What every layer needs: errors, notices, deadlines, compiling and atomic writing."""
