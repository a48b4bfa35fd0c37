base:
  vote:
    of:
      - subset: {base: boosting, drop: ["beat_waveform.*"]}
      # Among so few patients, those that could decide when to stop are better trained on.
      - beat_resnet: {epochs: 4, batch_size: 128, validation: 0, class_weight: root_by_patient}
costs: {S: {N: 2}} # models of few patients are too sure that a beat is normal
