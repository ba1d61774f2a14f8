"""NGSolve on the workload, knowing neither the answer nor the mesh that it needs."""
