"""What people read, print and load elsewhere. Everything here is made from a record alone."""
