# The three tasks of Meattini et al. (2020). Loads are in kg, forces in N and times in s.
# The paper gives no rests; half a minute is our choice.
format_version: 1
mode: dts
steps:
  - calibrate: unloaded
  - {calibrate: loaded, load: 1}

  - lift: 1
  - rest: 30
  - lift: 2
  - rest: 30
  - press: 25
  - rest: 30
  - press: 35
  # After the QUEAD (Schmidtler et al. 2017), as the paper shortens it, in our words.
  - about: physical tasks
    ratings:
      - "Usefulness: the robot was a help in these tasks. (1 not at all, 7 entirely)"
      - "Usefulness: with it I had to work less."
      - "Usefulness: I could still move as I wanted."
      - "Ease of use: making use of it was easy."
      - "Ease of use: making use of it came naturally."
      - "Emotions: I enjoyed being helped by it."
      - "Comfort: I was at ease with it."
  - about: physical tasks
    lowest: 6
    highest: 20
    ratings:
      - "Exertion (Borg): how hard was it? (6 no effort, 20 the hardest possible)"

  - train: biceps
  - rest: 30
  - train: triceps
  - about: strength training
    ratings:
      - "Usefulness: the robot was a help in working the muscle. (1 not at all, 7 entirely)"
      - "Usefulness: with it I had to work harder."
      - "Usefulness: I could still move as I wanted."
      - "Ease of use: training with it was easy."
      - "Ease of use: training with it came naturally."
      - "Emotions: I enjoyed training with it."
      - "Comfort: I was at ease with it."
  - about: strength training
    lowest: 6
    highest: 20
    ratings:
      - "Exertion (Borg): how hard was it? (6 no effort, 20 the hardest possible)"
