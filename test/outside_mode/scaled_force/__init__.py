"""The mode `scaled`: a push at full strength moves everybody equally fast."""
