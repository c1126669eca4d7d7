package config

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestUserAndHostAreEscapedForTheirPlace(t *testing.T) {
	s := Source{
		URL: "wss://{{user}}@{{host}}/{{ user }}?since={{cursor}}", User: "{{user}}", CredsFile: "keys/{{user}}.creds",
		Stream: "PUSH_{{user}}", Subjects: []string{"{{host}}/#"}, InboxPrefix: "_INBOX.{{user}}",
	}
	require.Equal(t, Source{
		URL: "wss://%E6%9D%8E%20a.%2Fb@pc.lan/%E6%9D%8E%20a.%2Fb?since={{cursor}}", User: "李 a./b", CredsFile: "keys/李 a.%2Fb.creds",
		Stream: "PUSH_李%20a%2E%2Fb", Subjects: []string{"pc%2Elan/#"}, InboxPrefix: "_INBOX.李%20a%2E%2Fb",
	}, s.forDesktop("李 a./b", "pc.lan"))
	require.Equal(t, "{{host}}/#", s.Subjects[0])

	t.Setenv("PUSHPIPE_USER", "alice")
	require.Equal(t, "alice/{{user}}", Source{User: "{{user}}/{{account}}"}.ForAccount("{{user}}").ForDesktop().User)
}

func TestAnUnknownPlaceholderIsOnlyAWarning(t *testing.T) {
	const socket = "kind = 'websocket'\nurl = 'wss://{{user}}@{{host}}.test/{{hub}}'\n"
	for keys, want := range map[string][]string{
		socket + "ping = '{{tokn}} {{tokn}}'\nhello = '{{frame.id}}'":             {"hello: {{frame.id}}", "ping: {{tokn}}"},
		socket + "on = [{match = 'a', send = '{{frame.id}} {{host}}'}]":           nil,
		socket + "token = '{{secret}}'\nreceipts = 'https://{{host}}/{{user}}'":   nil,
		socket + "headers = {A = '{{account}}'}\nappname = '{{user}}'":            {"appname: {{user}}", "headers: {{account}}"},
		socket + "headers = {A = '{{account}}'}\naccounts = true":                 nil,
		"kind = 'ntfy'\nurl = 'https://a.test/to-{{user}},{{host}}'":              nil,
		"kind = 'ntfy'\nurl = 'https://a.test/to-{{usr}}'":                        {"url: {{usr}}"},
		"kind = 'mqtt'\nurl = 'mqtt://a.test'\nsubject = '{{user}}/{{cursor}}/#'": {"subject: {{cursor}}"},
	} {
		c, err := Parse([]byte("[[source]]\nname = 'a'\n" + keys))
		require.NoError(t, err, keys)
		var got []string
		for _, warning := range c.Sources[0].Warnings() {
			got = append(got, warning.Detail)
		}
		require.Equal(t, want, got, keys)
	}
}

func TestAUsersNameThatNoTopicCanHaveStopsOnlyThatSource(t *testing.T) {
	t.Setenv("PUSHPIPE_USER", "li.wei")
	s, err := Source{Name: "a", Kind: Ntfy, URL: "https://a.test/to-{{user}}"}.Checked()
	require.NoError(t, err)
	_, err = File("config.toml").Resolve(t.Context(), s)
	require.ErrorIs(t, err, errNameInTopic)
}

func TestAUsersNameThatNoHostCanHaveStopsOnlyThatSource(t *testing.T) {
	t.Setenv("PUSHPIPE_USER", "Li Wei")
	for _, s := range []Source{
		{Name: "a", Kind: SSE, URL: "https://{{user}}.a.test"},
		{Name: "a", Kind: NATS, URL: "wss://a.test,wss://{{user}}.a.test", Stream: "A"},
		{Name: "a", Kind: SSE, URL: "https://a.test", Receipts: "https://{{user}}.a.test"},
		{Name: "a", Kind: WebSocket, URL: "wss://a.test", MissedURL: "https://{{user}}.a.test"},
	} {
		s, err := s.Checked()
		require.NoError(t, err)
		_, err = File("config.toml").Resolve(t.Context(), s)
		require.ErrorContains(t, err, "cannot stand in a server's name")
	}
}
