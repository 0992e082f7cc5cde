/** Made-up files, laid out as banks, markets, surveys and statistical offices lay out theirs. */
import iconv from "iconv-lite";
import { styled, workbookParts, zipOf } from "../support/workbook.ts";

const lines = (...rows) => `${rows.join("\n")}\n`;
const book = (...sheets) => zipOf(workbookParts(sheets, { formats: [14] }));

/** `last` is the last row, and `said` must be among the warnings. */
// biome-ignore format: a line per line of the file
export const EXPORTS = {
  "a German bank's, with the account above and the balance below": {
    content: iconv.encode(lines('"Konto:";"DE00 1234 / Giro";', "", '"Von:";"01.01.2025";', '"Kontostand vom 31.01.2025:";"1.520,33 EUR";', "",
      '"Buchungstag";"Empfänger";"Verwendungszweck";"BLZ";"Betrag (€)";', '"31.01.25";"Bäckerei";"Brot; Kaffee";"10010010";"-4,5";',
      '"02.01.25";"Arbeitgeber";"Lohn";"01234567";"2.100";', '"Alter Kontostand";"-575,17 EUR";'), "win1252"),
    columns: "buchungstag date, empfanger text, verwendungszweck text, blz text, betrag_eur decimal",
    rows: 2, last: ["2025-01-02", "Arbeitgeber", "Lohn", "01234567", "2100"], said: /Konto:.*\n.*Alter Kontostand/,
  },
  "a US bank's, under a summary that is a table itself": {
    content: lines("Description,,Summary Amt.", 'Beginning balance as of 01/01/2025,,"1,000.00"', 'Total credits,,"50.00"', 'Ending balance as of 01/31/2025,,"1,030.00"', "",
      "Date,Description,Amount,Running Bal.", '01/01/2025,Beginning balance as of 01/01/2025,,"1,000.00"', '01/03/2025,"Shop","-20.00","980.00"', '01/21/2025,"Refund","50.00","1,030.00"'),
    columns: "date date, description text, amount decimal, running_bal decimal",
    rows: 3, last: ["2025-01-21", "Refund", "50.00", "1030.00"], said: /header is on line 6/,
  },
  "a bank's with no header": {
    content: lines('"01/17/2025","-12.40","*","","CARD 0042 GROCER"', '"01/06/2025","1500.00","*","1042","PAYROLL"'),
    columns: "column_1 date, column_2 decimal, column_3 text, column_4 integer, column_5 text",
    rows: 2, last: ["2025-01-06", "1500.00", "*", "1042", "PAYROLL"], said: /no header/,
  },
  "a British bank's, with a comma after each row but not after the header": {
    content: lines("Date,Sort Code,Account,Paid out,Paid in", "03 Feb 2025,30-12-05,00123456,£9.99,,", '04 Feb 2025,30-12-05,00123456,,"£1,200.00",'),
    columns: "date date, sort_code text, account text, paid_out decimal, paid_in decimal",
    rows: 2, last: ["2025-02-04", "30-12-05", "00123456", null, "1200.00"],
  },
  "a broker's, with a disclaimer that has commas and no last line break": {
    content: `${lines("", "Run Date,Action,Symbol,Quantity,Price ($)", "01/15/2025,BOUGHT,NA,10,5.25", "01/16/2025,DIVIDEND,ACME,--,--", "",
      '"The figures in this export are given for your own use, and are no statement of account."')}Downloaded on 01/31/2025, at noon`,
    columns: "run_date date, action text, symbol text, quantity integer, price_usd decimal",
    rows: 2, last: ["2025-01-16", "DIVIDEND", "ACME", null, null], said: /Footnotes.*line 6.*line 7/,
  },
  "a ledger's, in UTF-16 with tabs and the minus last": {
    content: iconv.encode(lines("Beleg\tDatum\tBetrag", "0100000001\t01.02.2025\t1.000,00-", "0100000002\t13.02.2025\t   25,10 "), "utf16"),
    columns: "beleg text, datum date, betrag decimal",
    rows: 2, last: ["0100000002", "2025-02-13", "25.10"],
  },
  "prices with three lines of header": {
    content: lines("Price,Close,Volume", "Ticker,ACME,ACME", "Date,,", "2025-01-02,243.58219909667969,55740700", "2025-01-03,243.0927276611328,40244100"),
    columns: "date date, close decimal, volume integer",
    rows: 2, last: ["2025-01-03", "243.0927276611328", "40244100"], said: /more of the header.*Ticker/,
  },
  "prices in dollars, with a day that had no trade": {
    content: lines("Date, Close/Last, Volume, Open", "03/04/2025, $12.10, N/A, $12.00", "02/28/2025, $11.905, 1200300, $11.50"),
    columns: "date date, close_last decimal, volume integer, open decimal",
    rows: 2, last: ["2025-02-28", "11.905", "1200300", "11.50"],
  },
  "an index with thousands, percentages and millions": {
    content: lines('\ufeff"Date","Price","Vol.","Change %"', '"Jan 31, 2025","6,040.53","1.2M","-0.50%"', '"Jan 30, 2025","6,071.17","","0.53%"'),
    columns: "date date, price decimal, vol text, change_pct text",
    rows: 2, last: ["2025-01-30", "6071.17", null, "0.53%"],
  },
  "a coin's, under an address": {
    content: lines("https://coins.example", "unix,date,symbol,close,Volume BTC", "1735689600000,2025-01-01 00:00:00,X/Y,1.2e-07,0.5", "1735693200000,2025-01-01 01:00:00,X/Y,0.00000013,12"),
    columns: "unix integer, date timestamp, symbol text, close decimal, volume_btc decimal",
    rows: 2, last: ["1735693200000", "2025-01-01 01:00:00", "X/Y", "0.00000013", "12"], said: /coins.example/,
  },
  "a survey with its questions and their ids under the header": {
    content: lines("StartDate,Progress,Finished,Q1,Q2", 'Start Date,Progress made,Was finished,"How old, in years?",Anything else?',
      '"{""id"":""a""}","{""id"":""b""}","{""id"":""c""}","{""id"":""d""}","{""id"":""e""}"',
      '2025-01-05 10:00:00,100,True,34,"Two\nlines"', "2025-01-05 11:00:00,40,False,,None"),
    columns: "startdate timestamp, progress integer, finished boolean, q1 integer, q2 text",
    rows: 2, last: ["2025-01-05 11:00:00", "40", "false", null, "None"], said: /more of the header/,
  },
  "a survey whose options repeat their headers, and whose last answer has one cell": {
    content: lines("What did you like most?,Apples,Pears", "The price,Apples,Pears", "All of it,,Pears", "I would come again if it were open on Sundays,Apples,", "Nothing at all and I have told your manager so twice.,,"),
    columns: "what_did_you_like_most text, apples text, pears text",
    rows: 4, last: ["Nothing at all and I have told your manager so twice.", null, null],
  },
  "a form with times in a zone": {
    content: lines('"Timestamp","Phone","Rate us (1-5)","Rate us (1-5)"', '"2025/01/31 9:05:01 PM GMT+1","+4915112345678","5","4"', '"2025/02/01 12:00:00 AM GMT+1","+12025550100","","3"'),
    columns: "timestamp instant, phone text, rate_us_1_5 integer, rate_us_1_5_2 integer",
    rows: 2, last: ["2025-01-31 23:00:00+00", "+12025550100", null, "3"],
  },
  "indicators by year, with two points for no value": {
    content: lines("Country Name,Code,2022 [YR2022],2023 [YR2023]", "Namibia,NA,1.5,..", "New Zealand,NZ,..,2.25", "West Bank and Gaza,,,", ",,,", ",,,", "Data from database: Indicators,,,", "Last Updated: 01/28/2025,,,"),
    columns: "country_name text, code text, _2022_yr2022 decimal, _2023_yr2023 decimal",
    rows: 3, last: ["West Bank and Gaza", null, null, null], said: /Footnotes.*line 7.*line 8/,
  },
  "a statistical office's, with titles, years for names and a rule above its notes": {
    content: lines("Tabelle: 12411-0010;;;", "Bevölkerung, nach Ländern;;;", "Land;2021;2022;2023", "Bremen;676 463;684 864;-", "Hamburg;1 853 935;1 892 122;1 910 160", "__________", "© Ein Amt, 2025", "Stand: 31.01.2025 / 10:00:00"),
    columns: "land text, _2021 integer, _2022 integer, _2023 integer",
    rows: 2, last: ["Hamburg", "1853935", "1892122", "1910160"], said: /Footnotes.*line 6/,
  },
  "measurements under eighty comments, the last of which is the header": {
    content: lines(...Array(80).fill('# Use freely, at your own risk, and "cite us", please'), "# year,month,ppm", "1958,3,315.71", "1958,4,317.45"),
    columns: "year integer, month integer, ppm decimal",
    rows: 2, last: ["1958", "4", "317.45"], said: /and 70 more, up to line 80/,
  },
  "a forecast under a wider table of its place": {
    content: lines("latitude,longitude,elevation,timezone", "52.52,13.41,38.0,GMT", "", "time,rain (mm)", "2025-01-01T00:00,0.0", "2025-01-01T01:00,0.2", "2025-01-01T02:00,NaN"),
    columns: "time timestamp, rain_mm decimal",
    rows: 3, last: ["2025-01-01 02:00:00", null], said: /latitude/,
  },
  "a register with a column that has no name, and a cell in it only far down": {
    content: lines("name,fee,,", ...Array(3000).fill("a,1,,"), "b,2,late,"),
    columns: "name text, fee integer, column_3 text",
    rows: 3001, last: ["b", "2", "late"],
  },
  "a data frame with its index, all in words": {
    content: lines(",capital", "France,Paris", "Peru,Lima"),
    columns: "column_1 text, capital text",
    rows: 2, last: ["Peru", "Lima"],
  },
  "a ranking whose first header is a sign, and whose last row is a total": {
    content: lines("#,Team,Points", "1,Reds,30", "2,Blues,28", ",Total,58"),
    columns: "no integer, team text, points integer",
    rows: 3, last: [null, "Total", "58"], said: /may be a total/,
  },
  "one column with decimal commas": {
    content: lines("Gewicht", "1,5", "20", "3,25"),
    columns: "gewicht decimal",
    rows: 3, last: ["3.25"],
  },
  "a query's result, between bars and with its count": {
    content: lines("id|tags", "1|a,b,c", "2|d,e,f", "(2 rows)"),
    columns: "id integer, tags text",
    rows: 2, last: ["2", "d,e,f"], said: /2 rows/,
  },
  "a ministry's workbook, behind a cover and a list of contents": {
    content: book(
      { name: "Start", rows: [["School meals"], ["Published in January"]] },
      { name: "Contents", rows: [["Sheet", "Holds"], ["Table 1", "Meals by area"]] },
      { name: "Table 1", rows: [["Table 1: Meals by area"], [], [null, null, "Pupils", null], ["Code", "Area", "Number", "Since"], [1, 2, 3, 4].map(() => null),
        ["E01", "North", 120, styled(45322)], ["E02", "South", { xml: '<c t="e"><v>#DIV/0!</v></c>' }, styled(45323), "revised"], [], ["Source: a census"], ["1. Rounded."]] }),
    columns: "code text, area text, number integer, since date, column_5 text",
    rows: 2, last: ["E02", "South", null, "2024-02-01", "revised"], said: /"Start", "Contents"/,
  },
  "a workbook with a numbering row and a header of two rows": {
    content: book({ rows: [[1, 2, 3, 4, 5], ["Region", "Men", null, "Women", null], [null, "young", "old", "young", "old"], ["East", 1, 7, 2, 9], ["West", 4, 4, 3, 1]] }),
    columns: "region text, young integer, old integer, young_2 integer, old_2 integer",
    rows: 2, last: ["West", "4", "4", "3", "1"], said: /line 1 "1 \| 2/,
  },
  "a series under facts about it": {
    content: lines('"Title","Prices"', '"Code","AB12"', '"Unit","Index"', '"Release date","22-04-2025"', '"Next release","Soon"', '"Notes",', '"2023","99.5"', '"2024","100.0"', '"2024 Q1","100.5"'),
    columns: "title text, prices decimal",
    rows: 3, last: ["2024 Q1", "100.5"], said: /line 2 "Code/,
  },
  "a catalogue with units under some of its names": {
    content: lines("Name,Area,Cells,Current,Voltage", "Units,,,A,V", "P1,1.3,72,5.5,42.8", "P2,1.6,60,8.3,35.3"),
    columns: "name text, area decimal, cells integer, current decimal, voltage decimal",
    rows: 2, last: ["P2", "1.6", "60", "8.3", "35.3"], said: /line 2 "Units/,
  },
  "R's, whose header lacks the rows' names": {
    content: lines('"mpg","cyl"', '"Car A",21.5,6', '"Car B",22,4'),
    columns: "column_1 text, mpg decimal, cyl integer",
    rows: 2, last: ["Car B", "22", "4"], said: /one field less/,
  },
  "films, of which the last have only a title": {
    content: lines("title,year,gross", "Up,2009,7.5", "Heat,1995,1.8", "Mission: Impossible 9,,", "Call me when the film is finally made.,,"),
    columns: "title text, year integer, gross decimal",
    rows: 4, last: ["Call me when the film is finally made.", null, null],
  },
  "contacts, with half of their names blank": {
    content: lines("Name,Email,,", "Ann,a@x.example,VIP,call back", "Bob,b@x.example,new,none"),
    columns: "name text, email text, column_3 text, column_4 text",
    rows: 2, last: ["Bob", "b@x.example", "new", "none"],
  },
  "a French bank's, with its balance among the dates": {
    content: lines("Date;Libellé;Montant", "13/01/2025;Loyer;–800,00", "14/01/2025;Salaire;2 784,50\t", "", "Solde au 15/01/2025;;1 984,50"),
    columns: "date date, libelle text, montant decimal",
    rows: 2, last: ["2025-01-14", "Salaire", "2784.50"], said: /Footnotes.*Solde/,
  },
  "a monthly series with the month first": {
    content: lines("month,rate", "11/1/1985,1.5", "12/1/1985,***", "1/1/1986,1.25", "2/1/1986,1"),
    columns: "month date, rate decimal",
    rows: 4, last: ["1986-02-01", "1"], said: /read month-first/,
  },
  "a workbook whose format gives its codes their zeros, behind its method": {
    content: zipOf(workbookParts([{ name: "Nota metodologica", rows: [["a", "b"], ["c", "d"]] }, { rows: [["zip", "n"], [styled(75001), 1], [styled(501), 2]] }], { formats: ["00000"] })),
    columns: "zip text, n integer",
    rows: 2, last: ["00501", "2"], said: /Nota/,
  },
  "one column under a title": {
    content: lines("Daily takings", "", "amount", "1.5", "2"),
    columns: "amount decimal",
    rows: 2, last: ["2"], said: /line 1 "Daily takings"/,
  },
  "counts that look like the years above them": {
    content: lines("Town,2020,2021", "A,1999,2003", "B,1850,1900"),
    columns: "town text, _2020 integer, _2021 integer",
    rows: 2, last: ["B", "1850", "1900"],
  },
  "numbers between spaces": {
    content: lines("a b", "1 2.5", "3 4.5"),
    columns: "a_b text",
    rows: 2, last: ["3 4.5"], said: /No separator/,
  },
  "a log whose key first comes after 20,000 records": {
    content: lines(...Array(20_001).fill('{"at":"2025-01-01T00:00:00Z","id":1}'), '{"id":"a7","extra":{"k":[1]}}'),
    columns: "at instant, id text, extra json",
    rows: 20_002, last: [null, "a7", '{"k":[1]}'],
  },
};
