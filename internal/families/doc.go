// Package families holds a folder for each built-in decoder. A folder has the decoder's keys, plan and
// engine, and imports no Gorgonia; its train folder, if it learns, has its stages. Both register through
// the public packages decoders and decoders/train. What several of them share is in internal/familykit.
package families
