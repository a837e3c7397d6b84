package inference

// ChunkFrames returns how many frames the decoder hands to its engine at a time.
func (d *Decoder) ChunkFrames() int { return d.frames }

// ModelOf is ReadModel without the file.
var ModelOf = modelOf
