// Package pages names the window's pages, for whoever asks it to open one.
package pages

// The pages.
const (
	Messages = "messages"
	Activity = "activity"
	Sources  = "sources"
	Products = "products"
	Rejected = "rejected"
	Settings = "settings"
	Apps     = "apps"
)

// All lists the pages in the order of their keys.
func All() []string { return []string{Messages, Activity, Sources, Products, Rejected, Settings, Apps} }
