"""The questions that can be asked of an output beside "which inputs matter?": a module for each."""
