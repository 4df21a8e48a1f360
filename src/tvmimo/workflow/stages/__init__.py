"""One module a workflow rule: read stored inputs, call the science, store the outputs."""
