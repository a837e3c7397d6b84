package kernel

// quarters splits an LSTM's gates, [4·units], in PyTorch's order.
func quarters(gates []float32) (input, forget, candidate, output []float32) {
	n := len(gates) / 4
	return gates[:n], gates[n : 2*n], gates[2*n : 3*n], gates[3*n:]
}

// LSTMForward advances one frame's LSTM by a symbol, from the cell state previous, which may be cell.
// gates, [4·units], holds the pre-activations on entry and the activations on return.
func LSTMForward(hidden, cell, previous, gates []float32) {
	hidden, previous, gates = hidden[:len(cell)], previous[:len(cell)], gates[:4*len(cell)]
	if vectorised() {
		lstmForwardVector(hidden, cell, previous, gates)
		return
	}
	i, f, g, o := quarters(gates)
	for u := range cell {
		i[u], f[u], g[u], o[u] = sigmoid(i[u]), sigmoid(f[u]), tanh(g[u]), sigmoid(o[u])
		cell[u] = flush(f[u]*previous[u] + i[u]*g[u])
		hidden[u] = flush(o[u] * tanh(cell[u]))
	}
}

// LSTMBackward undoes LSTMForward: it turns the activations in gates into the gradient of the
// pre-activations, and dCell from the gradient of cell into that of previous.
func LSTMBackward(gates, dCell, dHidden, cell, previous []float32) {
	gates, dCell, dHidden, previous = gates[:4*len(cell)], dCell[:len(cell)], dHidden[:len(cell)], previous[:len(cell)]
	if vectorised() {
		lstmBackwardVector(gates, dCell, dHidden, cell, previous)
		return
	}
	i, f, g, o := quarters(gates)
	for u := range cell {
		squashed := tanh(cell[u])
		dc := dCell[u] + dHidden[u]*o[u]*(1-squashed*squashed)
		dCell[u] = flush(dc * f[u])
		i[u], g[u] = flush(dc*g[u]*i[u]*(1-i[u])), flush(dc*i[u]*(1-g[u]*g[u]))
		f[u] = flush(dc * previous[u] * f[u] * (1 - f[u]))
		o[u] = flush(dHidden[u] * squashed * o[u] * (1 - o[u]))
	}
}
