{format_version: 1, code: brooke5, arm: right, simulated: true}
