"""The paper's claims, each as a check that can fail. Notebook 10 picks the instances."""
