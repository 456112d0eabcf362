"""Sparse polynomial chaos: input laws, polynomial bases, term selection and indices."""
