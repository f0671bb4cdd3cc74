"""Telecenters for classes of telecommuters, after Shourijeh and others."""
