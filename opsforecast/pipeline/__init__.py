"""The steps of a run on a project, which the flows and the commands put in order."""
