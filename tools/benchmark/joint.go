package main

// joint times decoding on a trellis of four states, beside the same list on AWGN.
func (b *bench) joint() {
	const code, taps = "code: {n: 128, k: 64, crc: 11, bit_reversed: true}\n", "channel: {taps: [0.407, 0.815, 0.407]}\n"
	t := table{title: "Microseconds a frame on one thread, (128,64) with CRC 11 at 3 dB, on three taps.", header: "Work | On the trellis | Plain, on AWGN | Ratio"}
	for _, c := range []struct{ name, spec string }{
		{"joint SCL-8 on four states", "scl,front=joint"},
		{"BCJR on four states, then SCL-8", "scl"},
	} {
		if !b.only.MatchString(c.name) {
			continue
		}
		const frames = 256
		baseline := func(spec string) string { return "evaluate: {baselines: '" + spec + "'}" }
		s := b.inTurn(b.decoding(modelOf(code+taps+baseline(c.spec)), frames), b.decoding(modelOf(code+baseline("scl")), frames))
		t.row(c.name, s[0].show(1e6/frames), s[1].show(1e6/frames), s[0].over(s[1]).spread())
	}
}
