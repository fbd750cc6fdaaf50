package workload

import "strings"

// redisCommand says what a command does to the key that is its first argument.
type redisCommand struct {
	kind Kind
	note note
	// valueAt is the place of the value among the arguments, or 0.
	valueAt int
	// step, if set, says that the command repeats on a further key every so many arguments.
	step int
	// fields says that more names and values follow the value, and options that SET's options do.
	fields, options bool
	// reads says that a GET comes first.
	reads, expires bool
}

// redisCommands holds the commands on strings, and those on hashes, each of which is kept as one value.
var redisCommands = byName(map[string]redisCommand{
	"get getex":               {kind: Get},
	"mget":                    {kind: Get, step: 1},
	"exists touch":            {kind: Get, step: 1, note: notePartial},
	"strlen getrange substr":  {kind: Get, note: notePartial},
	"set":                     {kind: Put, valueAt: 1, options: true},
	"setnx":                   {kind: Put, valueAt: 1, note: noteConditional},
	"setex psetex":            {kind: Put, valueAt: 2, expires: true},
	"mset":                    {kind: Put, valueAt: 1, step: 2},
	"msetnx":                  {kind: Put, valueAt: 1, step: 2, note: noteConditional},
	"getset":                  {kind: Put, valueAt: 1, reads: true},
	"append":                  {kind: Put, valueAt: 1, note: noteAppend},
	"setrange":                {kind: Put, valueAt: 2, note: notePartial},
	"del unlink":              {kind: Delete, step: 1},
	"getdel":                  {kind: Delete, reads: true},
	"incr decr incrby decrby": {kind: Update, note: noteCounter},
	"incrbyfloat":             {kind: Update, note: noteCounter},
	"hgetall hvals":           {kind: Get},
	"hget hmget hkeys":        {kind: Get, note: notePartial},
	"hexists hlen hstrlen":    {kind: Get, note: notePartial},
	"hset hmset hsetnx":       {kind: Put, valueAt: 2, fields: true, note: notePartial},
	"hdel":                    {kind: Put, note: notePartial},
	"hincrby hincrbyfloat":    {kind: Update, note: noteCounter},
})

// redisHousekeeping holds the commands that move no value. A script's own commands have lines of their own.
var redisHousekeeping = byName(map[string]bool{
	"ping echo select auth hello quit reset client command config info dbsize time role wait":   true,
	"cluster readonly readwrite replconf slowlog latency memory monitor save bgsave lastsave":   true,
	"multi exec discard watch unwatch eval evalsha eval_ro evalsha_ro script fcall function":    true,
	"expire pexpire expireat pexpireat expiretime pexpiretime persist ttl pttl type object":     true,
	"publish subscribe unsubscribe psubscribe punsubscribe pubsub spublish ssubscribe sentinel": true,
})

// byName gives each word of a key its own entry.
func byName[V any](groups map[string]V) map[string]V {
	each := map[string]V{}
	for names, v := range groups {
		for _, name := range strings.Fields(names) {
			each[name] = v
		}
	}
	return each
}

// with applies the options of a SET.
func (c redisCommand) with(options [][]byte) redisCommand {
	for _, option := range options {
		switch strings.ToLower(string(option)) {
		case "nx", "xx", "ifeq":
			c.note = noteConditional
		case "ex", "px", "exat", "pxat":
			c.expires = true
		case "get":
			c.reads = true
		}
	}
	return c
}

// valueBytes returns the size of what the command writes, without the names of a hash's fields.
func (c redisCommand) valueBytes(args [][]byte) int64 {
	size := len(args[c.valueAt])
	for i := c.valueAt + 2; c.fields && i < len(args); i += 2 {
		size += len(args[i])
	}
	return int64(size)
}
