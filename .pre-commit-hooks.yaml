- id: dsa-verify
  name: dsa verify
  description: Verify each [[tool.dsa.check]] in pyproject.toml.
  entry: dsa verify
  language: python
  pass_filenames: false
  always_run: true
- id: dsa-replay
  name: dsa replay
  description: Run the stored counterexamples against each check, without the solver.
  entry: dsa replay
  language: python
  pass_filenames: false
  always_run: true
