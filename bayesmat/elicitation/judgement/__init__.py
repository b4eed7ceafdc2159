"""The mathematics of elicitation: from an expert's answer to a distribution, and from several to one."""
