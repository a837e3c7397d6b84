// Package version names the build.
package version

import "runtime/debug"

// release is set by the linker when release archives are built.
var release string

// String returns the release, or the module version that go install recorded, or "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
