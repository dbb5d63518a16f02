"""The search for small acyclic agreement forests, and for proofs that none is smaller."""
