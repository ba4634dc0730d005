#include "tests/model/script.h"

#include "base/values/hash.h"

#include <stdio.h>

/* node has two referenced keys and references itself. part's keys have two columns and share one. item is a parent
 * that nothing enforces, with sparse keys, so sale's keys dangle, and its parents come and go. The keys of
 * account and entry are mostly series, and entry's other keys, like sale's items, are large enough to be linked. */
const char *const script_schema[] = {
    "CREATE TABLE numbers (i INT)",
    "INSERT INTO numbers WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 1499) "
    "SELECT i FROM n",
    "CREATE TABLE node (id INT NOT NULL PRIMARY KEY, code TEXT UNIQUE,"
    " boss INT REFERENCES node (id) ON DELETE SET NULL ON UPDATE CASCADE,"
    " weight INT NOT NULL DEFAULT 1 CHECK (weight < 100), note TEXT)",
    "CREATE TABLE edge (src INT REFERENCES node (id) ON DELETE CASCADE ON UPDATE CASCADE,"
    " dst INT REFERENCES node (id) ON DELETE CASCADE ON UPDATE SET NULL, n INT)",
    "CREATE TABLE badge (id INT NOT NULL PRIMARY KEY, code TEXT REFERENCES node (code))",
    "CREATE TABLE part (a INT NOT NULL, b TEXT NOT NULL, up TEXT, PRIMARY KEY (a, b),"
    " FOREIGN KEY (a, up) REFERENCES part (a, b) ON DELETE CASCADE ON UPDATE CASCADE)",
    "CREATE TABLE screw (a INT DEFAULT 0, b TEXT DEFAULT 'c0',"
    " FOREIGN KEY (a, b) REFERENCES part (a, b) ON DELETE SET DEFAULT ON UPDATE RESTRICT)",
    "CREATE TABLE item (id BIGINT NOT NULL PRIMARY KEY, serial INT UNIQUE, kit BIGINT, name TEXT)",
    "CREATE TABLE sale (n INT, item_id BIGINT, node_id INT, tag TEXT)",
    "CREATE TABLE account (id BIGINT NOT NULL PRIMARY KEY, label TEXT)",
    "CREATE TABLE entry (id INT NOT NULL PRIMARY KEY, payer BIGINT REFERENCES account (id) ON DELETE CASCADE ON UPDATE "
    "CASCADE,"
    " payee BIGINT REFERENCES account (id) ON DELETE SET NULL, item_id BIGINT)",
    NULL,
};

const char *const script_tuning[] = {
    "PREDEFINE JOIN sale (item_id) REFERENCES item (id)",
    "PREDEFINE JOIN sale (node_id) REFERENCES node (id)",
    "PREDEFINE JOIN item (kit) REFERENCES item (id)",
    "CREATE RID INDEX by_item ON sale (item_id) TO (node_id)",
    "CREATE RID INDEX by_node ON sale (node_id)",
    "PREDEFINE JOIN entry (item_id) REFERENCES item (id)",
    "CREATE INDEX by_tag ON sale (tag)",
    "CREATE INDEX by_weight ON node (weight)",
    NULL,
};

static const char *const other_tuning[] = {
    "DROP INDEX by_item",
    "DROP INDEX by_node",
    "DROP INDEX by_tag",
    "DROP INDEX by_weight",
    "DROP INDEX by_kit",
    "CREATE RID INDEX by_kit ON item (kit)",
    "DROP PREDEFINED JOIN sale (item_id) CASCADE",
    "DROP PREDEFINED JOIN item (kit) CASCADE",
    "PREDEFINE JOIN sale (n) REFERENCES item (serial)",
    "DROP PREDEFINED JOIN sale (n) CASCADE",
    "ALTER TABLE item ADD COLUMN spare INT DEFAULT 7",
    "ALTER TABLE item DROP COLUMN spare",
    "VACUUM",
    "VACUUM",
    "DROP PREDEFINED JOIN entry (item_id) CASCADE",
    "CREATE UNIQUE INDEX by_payer ON entry (payer, id)",
    "DROP INDEX by_payer",
    "DROP INDEX by_payer",
    "VACUUM account",
    "VACUUM node",
    "VACUUM item",
    "VACUUM sale, edge",
};

const char *const script_dumps[] = {
    "SELECT * FROM node",  "SELECT * FROM edge",
    "SELECT * FROM badge", "SELECT * FROM part",
    "SELECT * FROM screw", "SELECT id, serial, kit, name FROM item",
    "SELECT * FROM sale",  "SELECT * FROM account",
    "SELECT * FROM entry", NULL,
};

const char *const script_queries[] = {
    "SELECT a.code, b.code FROM node a JOIN edge e ON e.src = a.id JOIN node b ON b.id = e.dst",
    "SELECT f.dst, count(*) FROM edge e JOIN edge f ON f.src = e.dst WHERE e.src #r GROUP BY f.dst",
    "SELECT count(*) FROM node a, edge e, node b WHERE e.dst = a.id AND e.src = b.id AND a.id = #k",
    "SELECT count(*) FROM edge e, edge f WHERE e.dst = f.src AND f.dst = e.src",
    "SELECT n.id, b.id FROM node n LEFT JOIN node b ON b.id = n.boss",
    "SELECT n.id, g.id FROM node n JOIN badge g ON g.code = n.code",
    "SELECT p.a, p.b, u.up FROM part p JOIN part u ON u.a = p.a AND u.b = p.up",
    "SELECT s.n, i.name FROM sale s LEFT JOIN item i ON i.id = s.item_id",
    "SELECT i.name, n.code FROM item i, sale s, node n WHERE s.item_id = i.id AND s.node_id = n.id",
    "SELECT s.item_id, count(*) FROM sale s JOIN sale t ON t.item_id = s.item_id GROUP BY s.item_id",
    "SELECT count(*) FROM sale s JOIN edge e ON e.src = s.node_id",
    "SELECT id FROM item i WHERE NOT EXISTS (SELECT 1 FROM sale s WHERE s.item_id = i.id)",
    "SELECT i.id, k.name FROM item i JOIN item k ON k.id = i.kit",
    "SELECT s.tag, i.id FROM sale s JOIN item i ON i.serial = s.n",
    "SELECT n FROM sale WHERE item_id = #w",
    "SELECT n FROM sale WHERE tag = #t",
    "SELECT id FROM node WHERE weight = #s",
    "SELECT name FROM item WHERE id IN (#w, #w, #w)",
    "SELECT e.id, a.label, b.label FROM entry e JOIN account a ON a.id = e.payer LEFT JOIN account b ON b.id = e.payee",
    "SELECT id, payer, item_id FROM entry WHERE payer <> #a AND payee <= #a AND id > #s",
    "SELECT id FROM entry WHERE NOT (item_id BETWEEN 0 AND #w) OR payee IN (#a, #a)",
    "SELECT e.payer, count(*) FROM entry e JOIN sale s ON s.item_id = e.item_id GROUP BY e.payer",
    "SELECT label FROM account WHERE id IN (#a, #a, 5)",
    NULL,
};

typedef struct {
    uint32_t weight;
    const char *pattern;
    /* SQLite checks a unique key after each row, so it needs two steps to shift keys onto each other. */
    const char *sqlite_pattern;
} ChangeKind;

static const ChangeKind changes[] = {
    {8, "INSERT INTO node (id, code, note) VALUES (#k, #T, #l)", NULL},
    {4, "INSERT INTO node VALUES (#k, #T, #K, #s, #l), (#k, #T, #K, #S, NULL) RETURNING id, weight * 2", NULL},
    {6, "INSERT INTO node (id, code) SELECT i, 'c' || i FROM numbers WHERE i #R ORDER BY i ON CONFLICT DO NOTHING",
     NULL},
    {3,
     "INSERT INTO node (id, weight) SELECT i, i % 7 FROM numbers WHERE i #r "
     "ON CONFLICT (id) DO UPDATE SET weight = node.weight + excluded.weight, note = node.code || 'x' "
     "WHERE node.weight <> #s RETURNING id, weight, note",
     NULL},
    {3, "UPDATE node SET boss = #K WHERE id #r", NULL},
    {3, "UPDATE node SET id = #k WHERE id = #k", NULL},
    {1, "UPDATE node SET id = id + 5000 WHERE id #r", NULL},
    {1, "UPDATE node SET id = id - 5000 WHERE id >= 5000", NULL},
    {3, "UPDATE node SET code = #T WHERE id = #k", NULL},
    {2, "UPDATE node SET weight = weight * #s + 1, note = note || code WHERE id #r RETURNING note", NULL},
    {1, "UPDATE node SET id = id, code = code WHERE id #R", NULL},
    {5, "DELETE FROM node WHERE id = #k RETURNING code", NULL},
    {2, "DELETE FROM node WHERE id #R", NULL},
    {1, "DELETE FROM node WHERE id >= 5000", NULL},
    {10, "INSERT INTO edge VALUES (#K, #K, #s)", NULL},
    {6, "INSERT INTO edge SELECT a.id, b.id, #s FROM node a, node b WHERE a.id #R AND b.id #r AND b.id % 3 = 0", NULL},
    {1, "INSERT INTO edge SELECT dst, src, n + 1 FROM edge WHERE src #r AND n = #s", NULL},
    {3, "UPDATE edge SET dst = #K WHERE src = #k", NULL},
    {2, "UPDATE edge SET src = dst, dst = src WHERE n = #s", NULL},
    {1, "UPDATE edge SET n = node.weight FROM node WHERE node.id = edge.dst AND node.id #R", NULL},
    {5, "DELETE FROM edge WHERE src = #k", NULL},
    {2, "DELETE FROM edge WHERE n = #s OR dst #r", NULL},
    {2, "INSERT INTO badge VALUES (#s, #T) ON CONFLICT (id) DO UPDATE SET code = excluded.code", NULL},
    {3, "DELETE FROM badge WHERE id >= #s", NULL},
    {5, "INSERT INTO part VALUES (#s, #u, NULL), (#s, #u, NULL) ON CONFLICT DO NOTHING", NULL},
    {4, "INSERT INTO part SELECT a, #u, b FROM part WHERE b = #u ON CONFLICT DO NOTHING", NULL},
    {3, "UPDATE part SET b = #u WHERE a = #s AND b = #u", NULL},
    {2, "UPDATE part SET up = #u WHERE a = #s AND b = #u", NULL},
    {2, "DELETE FROM part WHERE b = #u AND up IS NULL", NULL},
    {2, "INSERT INTO screw VALUES (#s, #u)", NULL},
    {1, "DELETE FROM screw WHERE a <= #s", NULL},
    {8, "INSERT INTO item (id, serial, kit, name) VALUES (#w, #K, #w, #l)", NULL},
    {4,
     "INSERT INTO item (id, kit, name) SELECT i * 1000003, i / 2 * 1000003, 'n' || i FROM numbers WHERE i #R "
     "ON CONFLICT DO NOTHING",
     NULL},
    {3, "UPDATE item SET id = #w, serial = #K WHERE id = #w", NULL},
    {2, "UPDATE item SET id = id + 1000003 WHERE id / 1000003 #R",
     "UPDATE item SET id = -1 - id WHERE id / 1000003 #R; UPDATE item SET id = 1000002 - id WHERE id < 0"},
    {1, "UPDATE item SET kit = id, name = name || #t WHERE id / 1000003 #r", NULL},
    {5, "DELETE FROM item WHERE id = #w", NULL},
    {2, "DELETE FROM item WHERE id / 1000003 #R", NULL},
    {1, "TRUNCATE item", "DELETE FROM item"},
    {8, "INSERT INTO sale VALUES (#k, #w, #K, #T), (#k, NULL, #k, #t)", NULL},
    {3, "INSERT INTO sale SELECT i, (i * 7 + #k) % (#k + 1) * 1000003, i / 2, 'c' || (i % 40) FROM numbers WHERE i #R",
     NULL},
    {3, "UPDATE sale SET item_id = #w, tag = #T WHERE n #r", NULL},
    {2, "UPDATE sale SET node_id = node_id + 1 WHERE n #R", NULL},
    {4, "DELETE FROM sale WHERE item_id = #w OR tag = #t", NULL},
    {3, "DELETE FROM sale WHERE n #R", NULL},
    {1, "DELETE FROM sale USING item WHERE item.id = sale.item_id",
     "DELETE FROM sale WHERE item_id IN (SELECT id FROM item)"},
    {1, "TRUNCATE sale, edge", "DELETE FROM sale; DELETE FROM edge"},
    {6,
     "INSERT INTO account SELECT top + 1 + i, #l FROM numbers, (SELECT coalesce(max(id), 99999) AS top FROM account) t "
     "WHERE i <= #s * 3 ORDER BY i",
     NULL},
    {2, "INSERT INTO account VALUES (#a, 'back')", NULL},
    {1, "UPDATE account SET id = #a, label = #T WHERE id = #a", NULL},
    {1, "UPDATE account SET id = id, label = #l WHERE id <= #a", NULL},
    {3, "DELETE FROM account WHERE id = #a", NULL},
    {1, "DELETE FROM account WHERE id > #a", NULL},
    {1, "TRUNCATE account, entry", "DELETE FROM entry; DELETE FROM account"},
    {6,
     "INSERT INTO entry SELECT top + a.id - 99999, a.id, NULL, #w FROM account a, (SELECT coalesce(max(id), 0) AS top "
     "FROM entry) t "
     "WHERE a.id <= #a ORDER BY a.id",
     NULL},
    {4,
     "INSERT INTO entry VALUES (#k, #a, #a, #w) ON CONFLICT (id) DO UPDATE SET payee = entry.payer, item_id = "
     "excluded.item_id "
     "RETURNING id, payer, payee, item_id",
     NULL},
    {3, "UPDATE entry SET payer = payee, payee = #a, item_id = item_id + 1000003 WHERE id #r RETURNING payer, item_id",
     NULL},
    {3, "DELETE FROM entry WHERE id #r RETURNING payer, item_id", NULL},
};

uint32_t dice_roll(Dice *dice, uint32_t limit) { return (uint32_t)(hash_integer((int64_t)dice->state++, 1) % limit); }

/* #k a key, #a an account, #w a wide key, #t a text, #s a small number, #u a text of few, #l a text that is seldom
 * repeated, #r a narrow BETWEEN and #R a wide one. #K, #T and #S are sometimes NULL. */
static int draw_value(Dice *dice, char kind, char *out, size_t room) {
    uint32_t key = dice_roll(dice, dice->key_count);
    if (strchr("KTS", kind) != NULL && dice_roll(dice, 8) == 0) return snprintf(out, room, "NULL");
    switch (kind) {
    case 'k':
    case 'K': return snprintf(out, room, "%u", key);
    case 'a': return snprintf(out, room, "%u", 100000 + key % 24);
    case 'w': return snprintf(out, room, "%llu", key * 1000003ULL);
    case 't':
    case 'T': return snprintf(out, room, "'c%u'", key);
    case 's':
    case 'S': return snprintf(out, room, "%u", key % 5);
    case 'u': return snprintf(out, room, "'c%u'", key % 7);
    case 'l': return snprintf(out, room, "'%0*u'", (int)dice_roll(dice, 300), key);
    case 'r': return snprintf(out, room, "BETWEEN %u AND %u", key, key + dice_roll(dice, 8));
    default: return snprintf(out, room, "BETWEEN %u AND %u", key / 2, key + dice_roll(dice, dice->key_count / 4));
    }
}

void script_expand(Dice *dice, const char *pattern, char out[static STATEMENT_BYTES]) {
    size_t length = 0;
    for (; *pattern != '\0'; pattern++) {
        if (*pattern == '#')
            length += (size_t)draw_value(dice, *++pattern, out + length, STATEMENT_BYTES - length);
        else
            out[length++] = *pattern;
        assert(length < STATEMENT_BYTES);
    }
    out[length] = '\0';
}

void script_draw_change(Dice *dice, Step *out) {
    uint32_t total_weight = 0;
    for (size_t i = 0; i < COUNT_OF(changes); i++) total_weight += changes[i].weight;
    const ChangeKind *kind = changes;
    for (uint32_t roll = dice_roll(dice, total_weight); roll >= kind->weight; kind++) roll -= kind->weight;
    Dice same = *dice;
    script_expand(dice, kind->pattern, out->graindb);
    script_expand(&same, kind->sqlite_pattern != NULL ? kind->sqlite_pattern : kind->pattern, out->sqlite);
}

const char *script_draw_tuning(Dice *dice) {
    if (dice_roll(dice, 2) == 0) return other_tuning[dice_roll(dice, COUNT_OF(other_tuning))];
    return script_tuning[dice_roll(dice, COUNT_OF(script_tuning) - 1)];
}
