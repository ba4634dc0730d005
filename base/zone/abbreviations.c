#include "base/zone/abbreviations.h"

#include "base/ascii.h"

#define HOURS(hours, minutes) ((hours)*60 + (minutes))

static const ZoneAbbreviation abbreviations[] = {
    {"HST TAHT", -HOURS(10, 0), NULL},
    {"MART", -HOURS(9, 30), NULL},
    {"AKST GAMT", -HOURS(9, 0), NULL},
    {"AKDT PST", -HOURS(8, 0), NULL},
    {"MST PDT", -HOURS(7, 0), NULL},
    {"CST GALT MDT", -HOURS(6, 0), NULL},
    {"ACT CDT COT EST PET", -HOURS(5, 0), NULL},
    {"AMT AST BOT EDT", -HOURS(4, 0), NULL},
    {"NFT NST", -HOURS(3, 30), NULL},
    {"ADT BRA BRT CLST GFT PMST PYST UYT WGT", -HOURS(3, 0), NULL},
    {"NDT", -HOURS(2, 30), NULL},
    {"BRST FNT PMDT UYST WGST", -HOURS(2, 0), NULL},
    {"AZOT EGT FNST", -HOURS(1, 0), NULL},
    {"AZOST EGST GMT UCT UT UTC WET Z ZULU", 0, NULL},
    {"BST CET MET MEZ WAT WETDST", HOURS(1, 0), NULL},
    {"BDST CEST CETDST EET IST MEST MESZ METDST SAST", HOURS(2, 0), NULL},
    {"EAT EEST EETDST FET IDT", HOURS(3, 0), NULL},
    {"IRT", HOURS(3, 30), NULL},
    {"MSD MUT RET SCT", HOURS(4, 0), NULL},
    {"AFT", HOURS(4, 30), NULL},
    {"MUST MVT PKT TFT TJT UZT", HOURS(5, 0), NULL},
    {"NPT", HOURS(5, 45), NULL},
    {"ALMT BDT BTT KGST PKST UZST XJT YEKST", HOURS(6, 0), NULL},
    {"MMT", HOURS(6, 30), NULL},
    {"ALMST CXT ICT WAST", HOURS(7, 0), NULL},
    {"AWST BNT BORT CCT HKT MYT PHT WADT", HOURS(8, 0), NULL},
    {"ACWST", HOURS(8, 45), NULL},
    {"AWSST JAYT JST KST PWT ULAST WDT", HOURS(9, 0), NULL},
    {"ACST CAST", HOURS(9, 30), NULL},
    {"AEST CHUT DDUT KDT LIGT MPT PGT TRUT YAPT", HOURS(10, 0), NULL},
    {"ACDT ACSST CADT LHST SADT", HOURS(10, 30), NULL},
    {"AEDT AESST PONT VUT", HOURS(11, 0), NULL},
    {"FJT GILT MHT NZST NZT TVT WAKT WFT", HOURS(12, 0), NULL},
    {"CHAST", HOURS(12, 45), NULL},
    {"FJST NZDT TOT", HOURS(13, 0), NULL},
    {"CHADT", HOURS(13, 45), NULL},
    {"ART", 0, "America/Argentina/Buenos_Aires"},
    {"AZT", 0, "Asia/Baku"},
    {"CLT", 0, "America/Santiago"},
    {"GET", 0, "Asia/Tbilisi"},
    {"GYT", 0, "America/Guyana"},
    {"IRKT", 0, "Asia/Irkutsk"},
    {"KGT", 0, "Asia/Bishkek"},
    {"KRAT", 0, "Asia/Krasnoyarsk"},
    {"LKT", 0, "Asia/Colombo"},
    {"MAGT", 0, "Asia/Magadan"},
    {"MSK", 0, "Europe/Moscow"},
    {"NOVT", 0, "Asia/Novosibirsk"},
    {"OMST", 0, "Asia/Omsk"},
    {"PETT", 0, "Asia/Kamchatka"},
    {"PYT", 0, "America/Asuncion"},
    {"SGT", 0, "Asia/Singapore"},
    {"TMT", 0, "Asia/Ashgabat"},
    {"ULAT", 0, "Asia/Ulaanbaatar"},
    {"VET", 0, "America/Caracas"},
    {"VLAT", 0, "Asia/Vladivostok"},
    {"YAKT", 0, "Asia/Yakutsk"},
    {"YEKT", 0, "Asia/Yekaterinburg"},
};

static bool starts_with_name(const char *names, Text name) {
    for (size_t i = 0; i < name.length; i++)
        if (!ascii_is_letter(name.bytes[i]) || ascii_upper(name.bytes[i]) != names[i]) return false;
    return !ascii_is_letter(names[name.length]);
}

const ZoneAbbreviation *zone_abbreviation_find(Text name) {
    for (size_t i = 0; i < COUNT_OF(abbreviations); i++)
        for (const char *at = abbreviations[i].names; at != NULL; at = strchr(at, ' ')) {
            at += *at == ' ';
            if (starts_with_name(at, name)) return &abbreviations[i];
        }
    return NULL;
}
