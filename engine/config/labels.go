package config

// AppLabels returns the labels by appname.
func (c Config) AppLabels() map[string]string {
	labels := map[string]string{}
	for _, a := range c.Apps {
		labels[a.App] = a.Label
	}
	return labels
}
