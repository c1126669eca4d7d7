// Package pages names the window's pages, for whoever asks it to open one.
package pages

// The pages.
const (
	Messages = "messages"
	Apps     = "apps" // the settings of one app
	Sources  = "sources"
	Activity = "activity"
	Rejected = "rejected"
	Settings = "settings"
	Products = "products"
)

// OfHub lists the pages behind Manage, in the order of their tabs and keys.
// Products is last, so that no key changes when it appears.
func OfHub() []string { return []string{Sources, Activity, Rejected, Settings, Products} }
