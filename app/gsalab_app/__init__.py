"""The GSA Lab server and command line. Nothing here is a public Python interface."""
