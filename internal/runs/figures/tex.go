package figures

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// texSpecials are the characters that TeX would act on, or that its default fonts have something else in
// place of. Those from the typewriter font are there in every font encoding, and can be searched for.
var texSpecials = map[rune]string{
	'&': `\&`, '%': `\%`, '#': `\#`, '$': `{\char36}`, '[': "{[}", ']': "{]}", '-': "{-}", '`': "{`}", '\'': "{'}",
	'<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`,
	'\\': `\texttt{\char92}`, '{': `\texttt{\char123}`, '}': `\texttt{\char125}`, '_': `\texttt{\char95}`,
	'^': `\texttt{\char94}`, '~': `\texttt{\char126}`, '"': `\texttt{\char34}`,
	'ß': `\ss{}`, 'ø': `\o{}`, 'Ø': `\O{}`, 'æ': `\ae{}`, 'Æ': `\AE{}`, 'ł': `\l{}`, 'Ł': `\L{}`,
	'…': `\dots{}`, '–': `\textendash{}`, '—': `\textemdash{}`, '−': "$-$", '×': `$\times$`, '±': `$\pm$`,
	'≤': `$\leq$`, '≥': `$\geq$`, '²': "$^2$", 'µ': `$\mu$`, 'ο': "o",
	'Γ': `$\Gamma$`, 'Δ': `$\Delta$`, 'Θ': `$\Theta$`, 'Λ': `$\Lambda$`, 'Π': `$\Pi$`, 'Σ': `$\Sigma$`, 'Φ': `$\Phi$`, 'Ψ': `$\Psi$`, 'Ω': `$\Omega$`,
}

// texGreek names the letters from α on.
var texGreek = strings.Fields("alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon phi chi psi omega")

// texAccents are the commands for combining marks.
var texAccents = map[rune]string{
	0x300: "`", 0x301: "'", 0x302: "^", 0x303: "~", 0x304: "=", 0x306: "u", 0x307: ".", 0x308: `"`, 0x30A: "r", 0x30B: "H", 0x30C: "v", 0x327: "c",
}

// texText writes a user's text so that TeX prints it, on one line, and runs none of it.
func texText(text string) string {
	var out strings.Builder
	for _, r := range printable(norm.NFC.String(text)) {
		parts := []rune(norm.NFD.String(string(r)))
		switch {
		case texSpecials[r] != "":
			out.WriteString(texSpecials[r])
		case r <= unicode.MaxASCII:
			out.WriteRune(r)
		case r >= 'α' && r <= 'ω':
			fmt.Fprintf(&out, `$\%s$`, texGreek[r-'α'])
		case len(parts) == 2 && parts[0] <= unicode.MaxASCII && unicode.IsLetter(parts[0]) && texAccents[parts[1]] != "":
			fmt.Fprintf(&out, `\%s{%c}`, texAccents[parts[1]], parts[0])
		default:
			fmt.Fprintf(&out, `\anycharacter{%c}{%04X}`, r, r)
		}
	}
	return strings.ReplaceAll(out.String(), "$$", "${}$")
}
