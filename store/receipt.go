package store

// A receipt is the row that each key has. Three of its columns say what became of
// the message: state, role and is_read. Their values are part of the file's format.
// They go into statements as text, because the planner matches only a literal to
// a partial index.

// receipt.state says how much of the message is stored.
const (
	stateKept    = "0" // all of it
	stateDeleted = "2" // the user deleted it; its content stays while it is in a trash, or a product is owed it
	stateKeyOnly = "3" // its key, and no content
)

// receipt.role says how the message relates to others with its collapse key.
const (
	roleCurrent   = "0" // it is the newest, or has no collapse key
	roleReplaced  = "1" // there is a newer revision
	roleWithdrawn = "2" // the sender took it back while it was current
	roleUpdate    = "3" // it only withdraws another message, or marks that read
)

// Conditions on a receipt r. Each lists the values of all three columns, so that
// the index receipt_by_channel can go straight to a range of seqs.
const (
	// unreadSQL is what channel.unread counts.
	unreadSQL = `r.state = ` + stateKept + ` AND r.role = ` + roleCurrent + ` AND r.is_read = FALSE`
	// currentSQL is what channel.listed counts.
	currentSQL = `r.state = ` + stateKept + ` AND r.role = ` + roleCurrent + readOrNotSQL
	// inHistorySQL adds the earlier revisions.
	inHistorySQL = `r.state = ` + stateKept + ` AND r.role IN (` + messageRoles + `)` + readOrNotSQL
	// backlogSQL adds deleted messages, which products still get.
	backlogSQL = `r.state IN (` + contentStates + `) AND r.role IN (` + messageRoles + `)` + readOrNotSQL
	// deliverableSQL adds the updates.
	deliverableSQL = `r.state IN (` + contentStates + `) AND r.role IN (` + messageRoles + `, ` + roleUpdate + `)` + readOrNotSQL

	contentStates = stateKept + `, ` + stateDeleted
	messageRoles  = roleCurrent + `, ` + roleReplaced + `, ` + roleWithdrawn
	readOrNotSQL  = ` AND r.is_read IN (FALSE, TRUE)`
)

const (
	// hasContentSQL is spelled as in the index receipt_expiring.
	hasContentSQL = `r.state < ` + stateKeyOnly
	// outdatedSQL is true of an earlier revision in the history.
	outdatedSQL = `r.state = ` + stateKept + ` AND r.role IN (` + roleReplaced + `, ` + roleWithdrawn + `)`
	// lastSubscriptionSQL is the highest id of a subscription that may get r. A
	// deleted message does not go to subscriptions that were made after the deletion.
	lastSubscriptionSQL = `coalesce(iif(r.state = ` + stateDeleted + `, r.last_subscription, NULL), 9223372036854775807)`
)
