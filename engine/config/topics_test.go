package config

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestNewTopicsLeaveTheRestOfTheURL(t *testing.T) {
	for given, want := range map[string]string{
		"https://ntfy.example.com":                      "https://ntfy.example.com/new",
		"ntfy.example.com/a, b,a/":                      "ntfy.example.com/a,b,new",
		"wss://u:p@example.com/sub/{{user}}/ws?auth=x/": "wss://u:p@example.com/sub/{{user}},new?auth=x/",
	} {
		s := Source{Kind: Ntfy, URL: given}
		require.Equal(t, given, s.WithTopics(s.Topics()).URL)
		require.Equal(t, want, s.WithTopics(append(s.Topics(), "new", "new")).URL)
	}
}

func TestChangingTopicsTouchesNoOtherKey(t *testing.T) {
	const start = "[[source]]\nname = 'house' # mine\nkind = 'mqtt'\nurl = 'mqtt://example.com'\npassword = 'x'\nuser = 'u'\n"
	dir, err := os.MkdirTemp("", "topics")
	require.NoError(t, err)
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "config.toml")
	require.NoError(t, os.WriteFile(path, []byte(start+"subject = 'a/#'\n"), 0o600))
	set := func(topics ...string) error {
		return File(path).ChangeTopics("house", func([]string) []string { return topics })
	}
	require.ErrorIs(t, set(), errNoTopic)
	require.ErrorIs(t, set("a/#/b"), errTopicFilter)
	require.NoError(t, set("b", "c/+"))
	saved, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, start+"subject = 'b'\nsubjects = ['c/+']\n", string(saved))
}
