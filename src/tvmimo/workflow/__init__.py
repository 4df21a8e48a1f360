"""Running the study: the plan of jobs, launching, and one stage a rule."""
