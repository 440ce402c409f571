"""A UR controller in software, on this machine only, to rehearse `robot:=ur`."""
