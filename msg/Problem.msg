# Something that forbids motion.
# A fixed name for programs, such as "input_silent".
string cause
# For people: what was seen, and what to do.
string detail
