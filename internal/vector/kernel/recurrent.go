package kernel

// The kernels of this file advance a recurrent layer by one time step, with a frame in each row.
// Gates are in PyTorch's order.

// LSTMForward computes the new hidden and cell state, [frames][units], from the cell state previous,
// which may be cell. gates, [frames][4·units], holds the pre-activations on entry and the activations
// on return. cell and previous have no gaps between their rows.
func LSTMForward(hidden Matrix, cell, previous []float32, gates Matrix) {
	frames, units := hidden.Rows, hidden.Cols
	hidden, gates = hidden.Part(0, 0, frames, units), gates.Part(0, 0, frames, 4*units)
	cell, previous = cell[:frames*units], previous[:frames*units]
	if vectorised() && len(cell) > 0 {
		lstmForwardVector(&hidden.Data[0], &cell[0], &previous[0], &gates.Data[0], frames, units, 4*hidden.Stride, 4*units, 4*gates.Stride)
		return
	}
	for frame := range frames {
		h, c, before := hidden.Row(frame), cell[frame*units:], previous[frame*units:]
		i, f, g, o := quarters(gates.Row(frame))
		for u := range h {
			i[u], f[u], g[u], o[u] = sigmoid(i[u]), sigmoid(f[u]), tanh(g[u]), sigmoid(o[u])
			c[u] = mulAdd(i[u], g[u], mul(f[u], before[u]))
			h[u] = mul(tanh(c[u]), o[u])
		}
	}
}

// LSTMBackward undoes LSTMForward: it turns the activations in gates into the gradient of the
// pre-activations, and dCell from the gradient of cell into that of previous. All but gates are
// [frames][units], without gaps.
func LSTMBackward(gates Matrix, dCell, dHidden, cell, previous []float32) {
	frames, units := gates.Rows, gates.Cols/4
	gates, cell = gates.Part(0, 0, frames, 4*units), cell[:frames*units]
	dCell, dHidden, previous = dCell[:len(cell)], dHidden[:len(cell)], previous[:len(cell)]
	if vectorised() && len(cell) > 0 {
		lstmBackwardVector(&gates.Data[0], &dCell[0], &dHidden[0], &cell[0], &previous[0], frames, units, 4*units, 4*gates.Stride)
		return
	}
	for frame := range frames {
		i, f, g, o := quarters(gates.Row(frame))
		for u := range units {
			at := frame*units + u
			squashed := tanh(cell[at])
			dc := mulAdd(mul(dHidden[at], o[u]), tanhSlope(squashed), dCell[at])
			dCell[at] = mul(dc, f[u])
			i[u], g[u] = mul(mul(dc, g[u]), sigmoidSlope(i[u])), mul(mul(dc, i[u]), tanhSlope(g[u]))
			f[u] = mul(mul(dc, previous[at]), sigmoidSlope(f[u]))
			o[u] = mul(mul(dHidden[at], squashed), sigmoidSlope(o[u]))
		}
	}
}

func quarters(gates []float32) (input, forget, candidate, output []float32) {
	n := len(gates) / 4
	return gates[:n], gates[n : 2*n], gates[2*n : 3*n], gates[3*n:]
}

// GRUForward computes the new hidden state, [frames][units], from the one before. previous is laid out
// like hidden, and may be its memory. A row of gates, [6·units], holds what the input adds to the reset
// gate, the update gate and the candidate, and then what the state adds to them. On return its first
// half holds their activations.
func GRUForward(hidden Matrix, previous []float32, gates Matrix) {
	frames, units := hidden.Rows, hidden.Cols
	hidden, gates = hidden.Part(0, 0, frames, units), gates.Part(0, 0, frames, 6*units)
	previous = previous[:len(hidden.Data)]
	if vectorised() && len(previous) > 0 {
		gruForwardVector(&hidden.Data[0], &previous[0], &gates.Data[0], frames, units, 4*hidden.Stride, 4*gates.Stride)
		return
	}
	for frame := range frames {
		h, before := hidden.Row(frame), previous[frame*hidden.Stride:]
		r, z, n := thirds(gates.Row(frame)[:3*units])
		stateR, stateZ, stateN := thirds(gates.Row(frame)[3*units:])
		for u := range h {
			r[u], z[u] = sigmoid(r[u]+stateR[u]), sigmoid(z[u]+stateZ[u])
			n[u] = tanh(mulAdd(r[u], stateN[u], n[u]))
			h[u] = mulAdd(z[u], sub(before[u], n[u]), n[u])
		}
	}
}

// GRUBackward undoes GRUForward: it turns gates into the gradient of what they held on entry there. It
// turns dHidden from the gradient of the new state into the part of previous's that bypasses the gates.
func GRUBackward(gates, dHidden, previous Matrix) {
	frames, units := dHidden.Rows, dHidden.Cols
	gates, dHidden, previous = gates.Part(0, 0, frames, 6*units), dHidden.Part(0, 0, frames, units), previous.Part(0, 0, frames, units)
	if vectorised() && len(dHidden.Data) > 0 {
		gruBackwardVector(&gates.Data[0], &dHidden.Data[0], &previous.Data[0], frames, units, 4*dHidden.Stride, 4*previous.Stride, 4*gates.Stride)
		return
	}
	for frame := range frames {
		dh, before := dHidden.Row(frame), previous.Row(frame)
		r, z, n := thirds(gates.Row(frame)[:3*units])
		stateR, stateZ, stateN := thirds(gates.Row(frame)[3*units:])
		for u := range dh {
			dN := mul(mul(dh[u], sub(1, z[u])), tanhSlope(n[u]))
			dZ := mul(mul(dh[u], sub(before[u], n[u])), sigmoidSlope(z[u]))
			dR := mul(mul(dN, stateN[u]), sigmoidSlope(r[u]))
			dh[u] = mul(dh[u], z[u])
			stateR[u], stateZ[u], stateN[u] = dR, dZ, mul(dN, r[u])
			r[u], z[u], n[u] = dR, dZ, dN
		}
	}
}

func thirds(gates []float32) (reset, update, candidate []float32) {
	n := len(gates) / 3
	return gates[:n], gates[n : 2*n], gates[2*n:]
}
