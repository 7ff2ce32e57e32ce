"""Readers of users' files, as people and their programs save them."""
